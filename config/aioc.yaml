# An AIOC (All-In-One Cable) in a handheld's two-pin socket.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

radio:
  preset: aioc                   # its sound card, PTT through its CM108 interface, and VOX
  cos:
    thresholdDb: -40             # that socket has no COS: keep the squelch closed, and set this with `radiogate tune`
  # ptt:                         # firmware with no CM108 interface keys by DTR instead
  #   type: serial
  #   device: /dev/ttyACM0
  #   line: dtr

timing:
  pttLeadMs: 400                 # a handheld with its battery saver on is slow to hear the first word
