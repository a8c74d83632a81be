# Where each kind of controller keeps its axes. docs/discovery.md explains the keys.
# None of these has met a real controller.
profiles:
  sinumerik:
    title: SINUMERIK
    source: second-hand
    namespace: SinumerikVarProvider
    numbers: [1, 31]
    name: ["/Channel/MachineAxis/name[u1,{n}]"]
    not_named: ["[ABCS]", "[ABCS][0-9]", "[ABCS][0-9][0-9]", "M[ABC][0-9]", SP, "SP[0-9]*", "MSP*"]
    signals:
      torque:
        - {at: "/Channel/MachineAxis/aaTorque[u1,{n}]", unit: Nm}
        - at: "/Nck/MachineAxis/aaLoad[{n}]"
          unit: "%"
          signed: false
          note: The load reads a steady 0 unless machine datum 36730 is 1.
      velocity: {at: "/Channel/MachineAxis/actFeedRate[u1,{n}]", unit: mm/min}
      position:
        - {at: "/Channel/MachineAxis/actToolBasePos[u1,{n}]", unit: mm}
        - {at: "/Nck/MachineAxis/aaIm[{n}]", unit: mm}
    note: >-
      A spindle or rotary axis is left out only if its name shows it, as SP1 or C1 does.
      A machine set to inches gives inch and inch/min.

  s7-1500:
    title: S7-1500 technology objects
    source: second-hand
    id_holds: ['s="', simatic]
    signals:
      torque: {at: StatusTorqueData.ActualTorque, unit: Nm, note: The torque may need telegram 750.}
      velocity: {at: ActualVelocity, unit: mm/s}
      position: {at: ActualPosition, unit: mm}

  twincat-nc2:
    title: TwinCAT NC2
    source: maker
    signals:
      torque: {at: NcToPlc.ActTorque, unit: "%"}
      velocity: {at: NcToPlc.ActVelo, unit: mm/s}
      position: {at: NcToPlc.ActPos, unit: mm}

  twincat-mc3:
    title: TwinCAT MC3
    source: maker
    needs: [PositionLag]
    signals:
      torque: {at: Torque, unit: "%"}
      velocity: {at: Velocity, unit: mm/s}
      position: {at: Position, unit: mm}

  codesys:
    title: CODESYS SoftMotion
    source: second-hand
    unless: [bVirtual]
    signals:
      torque: {at: fActTorque, unit: Nm, note: The torque may be that at the gear's output.}
      velocity: {at: fActVelocity, unit: mm/s}
      position: {at: fActPosition, unit: mm}

  ctrlx:
    title: ctrlX
    source: second-hand
    signals:
      torque: {at: state.values.actual.actualTorque, unit: Nm}
      velocity: {at: state.values.actual.actualVel, unit: mm/min}
      position: {at: state.values.actual.actualPos, unit: mm}

  cnc:
    title: CNC companion specification
    source: specification
    namespace: http://opcfoundation.org/UA/CNC
    unless: [IsRotational, IsVirtual]
    signals:
      torque:
        - {at: ActTorque, unit: Nm}
        - {at: ActLoad, unit: "%", signed: false}
      position:
        - {at: PosIndirect.ActPos, unit: mm}
        - {at: PosDirect.ActPos, unit: mm}
      scale_position: {at: PosDirect.ActPos, unit: mm}
