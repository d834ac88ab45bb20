# The settings that most sites touch. docs/configuration.md lists them all, and `radiogate setup` writes a config for you.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

radio:
  type: soundcard                # soundcard, usrp or rtp
  capture: plughw:CARD=Device    # `arecord -L` lists the names
  playback: plughw:CARD=Device
  ptt:
    type: CHANGE_ME              # gpio, cm108, serial or none
    # pin: 17                    # for gpio, the BCM number
    # device: /dev/ttyUSB0       # for serial
  cos:
    type: CHANGE_ME              # gpio, cm108, serial or vox
    # pin: 27
    # activeLow: true
  duplex: false                  # true for a repeater, which hears while it transmits

timing:
  txTimeoutMs: 180000            # the longest key-down. Leave the radio's own time-out on as well
  pttLeadMs: 250                 # raise it if listeners on the radio miss the first word
  hangMs: 700                    # raise it if one over arrives in Zello as several
  postTxInhibitMs: 500           # raise it past a repeater's tail, if the tail is sent to Zello

audio:
  rxGainDb: 0                    # from the radio to Zello; `radiogate tune` proposes it
  txGainDb: 0                    # from Zello to the radio

# access:
#   allow: [ann, bob]            # only these Zello users may key the radio

# alarms:
#   - { name: Door, pin: 22, activeLow: true, text: Shelter door open }

# calls:
#   record: true                 # keep the audio of each over

# transcription:
#   provider: openai             # any compatible server, such as whisper.cpp
#   url: http://127.0.0.1:8081/inference

web:
  listen: "127.0.0.1:8080"       # any other address needs a token: `radiogate setup --only web` makes one
