# Prometheus alert rules. Scrape every node, in a job named usenetdht.
groups:
  - name: usenetdht
    rules:
      - alert: UsenetDHTNotAnswering
        expr: up{job="usenetdht"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer; check that it runs, and read its log."

      - alert: UsenetDHTDeferring
        expr: usenetdht_problems{kind="deferring"} > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot take articles; usenetdht status there says why."

      # A failing disk defers articles one at a time, which the rule above does not see.
      - alert: UsenetDHTManyDeferred
        expr: |
          sum without (result) (rate(usenetdht_articles_total{result="deferred"}[10m]))
            > sum without (result) (rate(usenetdht_articles_total{result="stored"}[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} defers more articles than it stores; its log says why."

      - alert: UsenetDHTArticlesLost
        expr: max by (job) (usenetdht_problems{kind="lost"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Articles have lost every copy; usenetdht audit lists them."

      # One alert for the cluster, not one from each node that sees it.
      - alert: UsenetDHTNodesDown
        expr: max by (job) (usenetdht_nodes{state="down"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Nodes down: {{ $value }}; usenetdht status names them."

      - alert: UsenetDHTSlowDisk
        expr: max by (job) (usenetdht_problems{kind="disk"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A disk is slow or hangs; usenetdht status says whose."

      - alert: UsenetDHTClocksDiffer
        expr: max by (job) (usenetdht_problems{kind="clock"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Clocks differ by over 5 minutes; usenetdht status says whose."

      - alert: UsenetDHTNearlyFull
        expr: usenetdht_problems{kind="full"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is nearly full; add capacity or shorten retention."

      - alert: UsenetDHTRepairStuck
        expr: usenetdht_problems{kind="repair"} > 0 unless ignoring (kind) rate(usenetdht_repaired_objects_total[15m]) > 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has repairs to make and makes none; read its log, and stop no node."

      - alert: UsenetDHTBehind
        expr: usenetdht_problems{kind="behind"} > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} may lack articles; usenetdht status says why."

      - alert: UsenetDHTPeerFailing
        expr: usenetdht_peer_failing > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot feed {{ $labels.peer }}; usenetdht peer list there says why."

      - alert: UsenetDHTNote
        expr: usenetdht_problems{kind="note"} > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} waits for its operator; usenetdht status there says for what."
