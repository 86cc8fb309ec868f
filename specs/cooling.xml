<?xml version="1.0" encoding="UTF-8"?>
<!-- Two cooling trains draw on one tank, and their pumps may fail together. The figures are made up. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank"/>
        <and>
          <gate name="train-a"/>
          <gate name="train-b"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="train-a">
      <or>
        <basic-event name="pump-a"/>
        <basic-event name="valve-a"/>
      </or>
    </define-gate>
    <define-gate name="train-b">
      <or>
        <basic-event name="pump-b"/>
        <basic-event name="valve-b"/>
        <house-event name="b-in-maintenance"/>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members>
        <basic-event name="pump-a"/>
        <basic-event name="pump-b"/>
      </members>
      <distribution>
        <exponential><parameter name="pump_rate"/><system-mission-time/></exponential>
      </distribution>
      <factor level="2"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump_rate" unit="hours-1"><float value="4e-6"/></define-parameter>
    <define-house-event name="b-in-maintenance"><constant value="false"/></define-house-event>
    <define-basic-event name="tank">
      <exponential><float value="2e-8"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="valve-a"><float value="0.003"/></define-basic-event>
    <define-basic-event name="valve-b"><float value="0.003"/></define-basic-event>
  </model-data>
</opsa-mef>
