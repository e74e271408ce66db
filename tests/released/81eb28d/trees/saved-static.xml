<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="Redundant-protection">
    <label>Redundant protection.</label>
    <define-gate name="top">
      <label>Protection fails to clear the fault</label>
      <or>
        <basic-event name="breaker" />
        <gate name="Both-channels-fail" />
      </or>
    </define-gate>
    <define-gate name="Both-channels-fail">
      <label>Both channels fail</label>
      <and>
        <gate name="channel-1" />
        <gate name="channel-2" />
      </and>
    </define-gate>
    <define-gate name="channel-2">
      <label>Channel 2 fails</label>
      <or>
        <basic-event name="CT-2" />
        <basic-event name="battery-2" />
        <basic-event name="wiring-2" />
        <basic-event name="relay-B" />
      </or>
    </define-gate>
    <define-gate name="channel-1">
      <label>Channel 1 fails</label>
      <or>
        <basic-event name="CT-1" />
        <basic-event name="battery-1" />
        <basic-event name="wiring-1" />
        <basic-event name="relay-A" />
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="breaker">
      <label>Circuit breaker fails</label>
      <parameter name="breaker" />
    </define-basic-event>
    <define-basic-event name="CT-2">
      <label>Current transformer 2 fails</label>
      <parameter name="CT-2" />
    </define-basic-event>
    <define-basic-event name="battery-2">
      <label>Battery 2 fails</label>
      <parameter name="battery-2" />
    </define-basic-event>
    <define-basic-event name="wiring-2">
      <label>Wiring 2 fails</label>
      <parameter name="wiring-2" />
    </define-basic-event>
    <define-basic-event name="relay-B">
      <label>Relay B fails</label>
      <parameter name="relay-B" />
    </define-basic-event>
    <define-basic-event name="CT-1">
      <label>Current transformer 1 fails</label>
      <parameter name="CT-1" />
    </define-basic-event>
    <define-basic-event name="battery-1">
      <label>Battery 1 fails</label>
      <parameter name="battery-1" />
    </define-basic-event>
    <define-basic-event name="wiring-1">
      <label>Wiring 1 fails</label>
      <parameter name="wiring-1" />
    </define-basic-event>
    <define-basic-event name="relay-A">
      <label>Relay A fails</label>
      <parameter name="relay-A" />
    </define-basic-event>
    <define-parameter name="breaker">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661584" />
      </attributes>
      <lognormal-deviate>
        <float value="0.00037495045439089956" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="CT-2">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="3.7495045439089956e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="battery-2">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="6.249174239848326e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="wiring-2">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661584" />
      </attributes>
      <lognormal-deviate>
        <float value="7.998943027005858e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="relay-B">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="0.0003624521059112029" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="CT-1">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="3.7495045439089956e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="battery-1">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="6.249174239848326e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="wiring-1">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661584" />
      </attributes>
      <lognormal-deviate>
        <float value="7.998943027005858e-05" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="relay-A">
      <attributes>
        <attribute name="gridrel-nominal-over-mean" value="0.8001057112661585" />
      </attributes>
      <lognormal-deviate>
        <float value="0.0003624521059112029" />
        <float value="2.9997067488688787" />
        <float value="0.95" />
      </lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
