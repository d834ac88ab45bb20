# Example alert rules for a fleet of gateways. They expect the scrape job to be called "radiogate".
# See docs/metrics.md.
groups:
  - name: radiogate
    rules:
      - alert: RadiogateUnreachable
        expr: up{job="radiogate"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. Check the site's power and network."

      - alert: RadiogateZelloOffline
        expr: radiogate_zello_online == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not on its Zello channel. Its status page says why."

      - alert: RadiogateRadioDown
        expr: radiogate_radio_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The radio port of {{ $labels.instance }} is down. Its status page says why."

      - alert: RadiogateAlarmsUndelivered
        expr: radiogate_outbox_deliveries > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has alarms that it cannot deliver."

      - alert: RadiogateCarrierStuck
        expr: radiogate_cos_stuck == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The carrier at {{ $labels.instance }} is stuck. Check the squelch and the COS wiring."

      - alert: RadiogateLinkLeftOff
        expr: radiogate_link_enabled == 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "The link at {{ $labels.instance }} has been switched off for an hour."

      - alert: RadiogateTransmitTimeout
        expr: increase(radiogate_timeouts_total{direction="tx"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The time-out unkeyed {{ $labels.instance }}. Look in its call log for a stuck Zello button."

      # The other reasons are drops that the config or an operator asked for.
      - alert: RadiogateLosingOvers
        expr: increase(radiogate_drops_total{reason=~"stale|queueFull|refused|noAudio"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} lost {{ $labels.direction }} overs: {{ $labels.reason }}."

      - alert: RadiogateReconnecting
        expr: increase(radiogate_reconnects_total[1h]) > 10 and radiogate_zello_online == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps reconnecting. Check its network, and that nothing shares its account."

      - alert: RadiogateAudioGlitches
        expr: increase(radiogate_overruns_total[15m]) > 10 or increase(radiogate_underruns_total[15m]) > 10
        labels: { severity: warning }
        annotations:
          summary: "Audio at {{ $labels.instance }} is breaking up. Check its load, power supply and network."

      - alert: RadiogateTranscriptionFailing
        expr: increase(radiogate_transcriptions_total{result="failed"}[30m]) > 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot transcribe. Its log says why."

      - alert: RadiogateRestarting
        expr: resets(radiogate_uptime_seconds[1h]) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. Read its journal."
