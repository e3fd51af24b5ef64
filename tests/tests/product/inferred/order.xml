<orders xmlns="urn:shop" xmlns:my-meta="urn:meta">
  <order type="007" my-meta:self="true">
    <lines>
      <line><price currency="EUR">4.5</price></line>
      <line><n>2</n></line>
    </lines>
    <sizes><size>1</size><size/></sizes>
    <option dueDay="2024-01-31"/>
    <note>Ring <b lang="en">twice</b></note>
  </order>
</orders>
