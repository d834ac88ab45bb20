# A radio-over-IP box or dispatch console that speaks RTP.
# Copy this file, replace each placeholder in capitals, and run `radiogate check --config FILE`.

zello:
  username: CHANGE_ME            # an account for the gateway alone
  password: CHANGE_ME            # in 'single quotes' if it holds : or #. Or use passwordFile
  issuer: CHANGE_ME              # from developers.zello.com, with the key below
  privateKeyFile: CHANGE_ME.pem  # relative to this file
  # network: acme                # for Zello Work, in place of the two lines above
  channels: [CHANGE_ME]

# RTP has no password, so keep it on a network that you trust.
radio:
  type: rtp
  rtp:
    listen: "0.0.0.0:5004"       # where the box sends. For multicast, give the group here and as the peer
    peer: "CHANGE_ME:5006"       # the box's address and port. Packets from other hosts are ignored
    codec: pcmu                  # pcmu, pcma or g729
    carrier: packets             # vox for a box that never stops sending
    # codecServiceUrl: ws://127.0.0.1:9001  # g729 needs this
