# A USB sound card, with PTT and COS on a Raspberry Pi's GPIO pins.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

radio:
  capture: plughw:CARD=Device    # `arecord -L` lists the names
  playback: plughw:CARD=Device
  ptt:
    type: gpio
    pin: 17                      # a BCM number: this is pin 11 of the header
    activeLow: false             # high keys the radio, through a transistor or opto-isolator
  cos:
    type: gpio
    pin: 27                      # pin 13 of the header. It takes 3.3 V at most
    activeLow: true              # a carrier pulls it low; `radiogate tune` finds out which way yours goes

# Put dtparam=strict_gpiod in /boot/firmware/config.txt, or the kernel leaves PTT driven after a crash.
