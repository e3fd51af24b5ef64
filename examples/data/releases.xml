<?xml version="1.0" encoding="UTF-8"?>
<releases xmlns="urn:example:music">
  <release id="1">
    <title>Harbour Lights</title>
    <released>1998-03-05</released>
    <barcode>0075678263927</barcode>
    <tracklist>
      <track position="A1"><title>Low Tide</title><seconds>241</seconds></track>
      <track position="A2"><title>Fog Signal</title><seconds>187</seconds></track>
    </tracklist>
  </release>
  <release id="2">
    <title>Orchard</title>
    <released>2004-11-23</released>
    <tracklist>
      <track position="1"><title>Windfall</title></track>
    </tracklist>
    <notes>Pressed on green vinyl.</notes>
  </release>
</releases>
