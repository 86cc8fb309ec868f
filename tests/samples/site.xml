<?xml version="1.0"?>
<opsa-mef>
  <define-fault-tree name="site">
    <define-gate name="damage"><and><gate name="top"/><basic-event name="operator"/></and></define-gate>
    <define-basic-event name="operator"><float value="0.5"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>
