<?xml version="1.0" encoding="UTF-8"?>
<site region="EU">
  <items>
    <item id="i1">
      <name>Brass lamp</name>
      <price>40</price>
      <payment>Cash</payment>
    </item>
    <item id="i2">
      <name>Wool rug</name>
      <price>120</price>
    </item>
    <item id="i3">
      <name>Oak chair</name>
      <price>8.5</price>
      <payment>Card</payment>
    </item>
  </items>
  <people>
    <person id="p1">
      <profile income="61000"><age>41</age></profile>
      <watches><watch item="i1"/><watch item="i3"/></watches>
    </person>
    <person id="p2">
      <profile income="32000"/>
    </person>
  </people>
</site>
