<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="top"><or><basic-event name="tank"/><gate name="pumps"/></or></define-gate>
    <define-gate name="pumps"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="0.001"/></define-basic-event>
    <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    <define-basic-event name="b">
      <exponential><float value="1e-5"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
