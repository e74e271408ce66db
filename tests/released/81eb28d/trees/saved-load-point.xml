<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="LOAD1">
    <label>LOAD1. Supply rule 'plant': a load is served while it reaches one plant whose available units cover its peak. Line ratings, and loads competing for power, are ignored (see 'adequacy'). Components fail independently.</label>
    <define-gate name="no-supply-to-LOAD1">
      <label>no supply to LOAD1</label>
      <or>
        <basic-event name="BUS3" />
        <gate name="all-supplies-to-BUS3-lost" />
      </or>
    </define-gate>
    <define-gate name="all-supplies-to-BUS3-lost">
      <label>all supplies to BUS3 lost</label>
      <and>
        <gate name="connection-from-BUS1-lost-2" />
        <gate name="connection-from-BUS4-lost-2" />
        <gate name="connection-from-BUS5-lost" />
      </and>
    </define-gate>
    <define-gate name="connection-from-BUS5-lost">
      <label>connection from BUS5 lost</label>
      <or>
        <basic-event name="L5" />
        <gate name="no-supply-at-BUS5" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS5">
      <label>no supply at BUS5</label>
      <or>
        <basic-event name="BUS5" />
        <gate name="connection-from-BUS4-lost" />
      </or>
    </define-gate>
    <define-gate name="connection-from-BUS4-lost">
      <label>connection from BUS4 lost</label>
      <or>
        <basic-event name="L8" />
        <gate name="no-supply-at-BUS4" />
      </or>
    </define-gate>
    <define-gate name="connection-from-BUS4-lost-2">
      <label>connection from BUS4 lost</label>
      <or>
        <basic-event name="L4" />
        <gate name="no-supply-at-BUS4" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS4">
      <label>no supply at BUS4</label>
      <or>
        <basic-event name="BUS4" />
        <gate name="connection-from-BUS2-lost" />
      </or>
    </define-gate>
    <define-gate name="connection-from-BUS2-lost">
      <label>connection from BUS2 lost</label>
      <or>
        <gate name="L2-and-L7-fail" />
        <gate name="no-supply-at-BUS2" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS2">
      <label>no supply at BUS2</label>
      <or>
        <basic-event name="BUS2" />
        <gate name="all-supplies-to-BUS2-lost" />
      </or>
    </define-gate>
    <define-gate name="all-supplies-to-BUS2-lost">
      <label>all supplies to BUS2 lost</label>
      <and>
        <basic-event name="G2" />
        <gate name="connection-from-BUS1-lost" />
      </and>
    </define-gate>
    <define-gate name="connection-from-BUS1-lost">
      <label>connection from BUS1 lost</label>
      <or>
        <basic-event name="L3" />
        <gate name="no-supply-at-BUS1" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS1">
      <label>no supply at BUS1</label>
      <or>
        <basic-event name="BUS1" />
        <basic-event name="G1" />
      </or>
    </define-gate>
    <define-gate name="L2-and-L7-fail">
      <label>L2 and L7 fail</label>
      <and>
        <basic-event name="L2" />
        <basic-event name="L7" />
      </and>
    </define-gate>
    <define-gate name="connection-from-BUS1-lost-2">
      <label>connection from BUS1 lost</label>
      <or>
        <gate name="L1-and-L6-fail" />
        <gate name="no-supply-at-BUS1-2" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS1-2">
      <label>no supply at BUS1</label>
      <or>
        <basic-event name="BUS1" />
        <gate name="all-supplies-to-BUS1-lost" />
      </or>
    </define-gate>
    <define-gate name="all-supplies-to-BUS1-lost">
      <label>all supplies to BUS1 lost</label>
      <and>
        <basic-event name="G1" />
        <gate name="connection-from-BUS2-lost-2" />
      </and>
    </define-gate>
    <define-gate name="connection-from-BUS2-lost-2">
      <label>connection from BUS2 lost</label>
      <or>
        <basic-event name="L3" />
        <gate name="no-supply-at-BUS2-2" />
      </or>
    </define-gate>
    <define-gate name="no-supply-at-BUS2-2">
      <label>no supply at BUS2</label>
      <or>
        <basic-event name="BUS2" />
        <basic-event name="G2" />
      </or>
    </define-gate>
    <define-gate name="L1-and-L6-fail">
      <label>L1 and L6 fail</label>
      <and>
        <basic-event name="L1" />
        <basic-event name="L6" />
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="BUS3">
      <label>BUS3 fails</label>
      <float value="0.0003" />
    </define-basic-event>
    <define-basic-event name="L5">
      <label>L5 fails</label>
      <float value="0.0011" />
    </define-basic-event>
    <define-basic-event name="BUS5">
      <label>BUS5 fails</label>
      <float value="0.0003" />
    </define-basic-event>
    <define-basic-event name="L8">
      <label>L8 fails</label>
      <float value="0.0011" />
    </define-basic-event>
    <define-basic-event name="L4">
      <label>L4 fails</label>
      <float value="0.0011" />
    </define-basic-event>
    <define-basic-event name="BUS4">
      <label>BUS4 fails</label>
      <float value="0.0003" />
    </define-basic-event>
    <define-basic-event name="BUS2">
      <label>BUS2 fails</label>
      <float value="0.0003" />
    </define-basic-event>
    <define-basic-event name="G2">
      <label>G2 has less than 85 MW</label>
      <float value="0.0011883611838687498" />
    </define-basic-event>
    <define-basic-event name="L3">
      <label>L3 fails</label>
      <float value="0.0046" />
    </define-basic-event>
    <define-basic-event name="BUS1">
      <label>BUS1 fails</label>
      <float value="0.0003" />
    </define-basic-event>
    <define-basic-event name="G1">
      <label>G1 has less than 85 MW</label>
      <float value="0.05957045" />
    </define-basic-event>
    <define-basic-event name="L2">
      <label>L2 fails</label>
      <float value="0.0057" />
    </define-basic-event>
    <define-basic-event name="L7">
      <label>L7 fails</label>
      <float value="0.0057" />
    </define-basic-event>
    <define-basic-event name="L1">
      <label>L1 fails</label>
      <float value="0.0017" />
    </define-basic-event>
    <define-basic-event name="L6">
      <label>L6 fails</label>
      <float value="0.0017" />
    </define-basic-event>
  </model-data>
</opsa-mef>
