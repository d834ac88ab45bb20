# An AllStarLink or DVSwitch node on this machine, through USRP.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

# These match this line in the node's rpt.conf:  rxchannel = USRP/127.0.0.1:34001:32001
# For a node on another machine, listen on 0.0.0.0 and give its address as the peer.
# USRP has no password, so keep it on a network that you trust.
radio:
  type: usrp
  usrp:
    listen: "127.0.0.1:34001"    # where the node sends
    peer: "127.0.0.1:32001"      # where the node listens

audio:
  rxGainDb: 0                    # from the node to Zello
  txGainDb: 0                    # from Zello to the node
