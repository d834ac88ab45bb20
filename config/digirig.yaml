# A Digirig Mobile. For a Digirig Lite, see cm108.yaml.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

radio:
  preset: digirig                # PTT on the serial port's RTS line, and VOX
  capture: plughw:CARD=Device    # `arecord -L` lists the names
  playback: plughw:CARD=Device
  ptt:
    device: /dev/serial/by-id/CHANGE_ME  # `ls /dev/serial/by-id`; unlike ttyUSB0, this name survives a replug
  cos:
    thresholdDb: -40             # keep the radio's squelch closed, and set this with `radiogate tune`
