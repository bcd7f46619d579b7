# For: promtool test rules alerts_test.yml
rule_files: [alerts.yml]
tests:
  - name: a silent node, and not another job's
    interval: 1m
    input_series:
      - {series: 'up{job="usenetdht", instance="a"}', values: 0+0x60}
      - {series: 'up{job="other", instance="b"}', values: 0+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTNotAnswering, eval_time: 4m}
      - alertname: UsenetDHTNotAnswering
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: usenetdht, instance: a}
            exp_annotations: {summary: "a does not answer; check that it runs, and read its log."}

  - name: deferring
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{instance="a", kind="deferring"}', values: 1+0x60}
      - {series: 'usenetdht_problems{instance="b", kind="deferring"}', values: 0+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTDeferring, eval_time: 4m}
      - alertname: UsenetDHTDeferring
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, kind: deferring}
            exp_annotations: {summary: "a cannot take articles; usenetdht status there says why."}

  - name: many deferred, and not a few
    interval: 1m
    input_series:
      - {series: 'usenetdht_articles_total{instance="a", result="deferred"}', values: 0+50x60}
      - {series: 'usenetdht_articles_total{instance="a", result="stored"}', values: 0+5x60}
      - {series: 'usenetdht_articles_total{instance="b", result="deferred"}', values: 0+5x60}
      - {series: 'usenetdht_articles_total{instance="b", result="stored"}', values: 0+50x60}
    alert_rule_test:
      - {alertname: UsenetDHTManyDeferred, eval_time: 10m}
      - alertname: UsenetDHTManyDeferred
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a defers more articles than it stores; its log says why."}

  - name: one alert for a node that two see down
    interval: 1m
    input_series:
      - {series: 'usenetdht_nodes{job="usenetdht", instance="a", state="down"}', values: 1+0x60}
      - {series: 'usenetdht_nodes{job="usenetdht", instance="b", state="down"}', values: 1+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTNodesDown, eval_time: 14m}
      - alertname: UsenetDHTNodesDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: usenetdht}
            exp_annotations: {summary: "Nodes down: 1; usenetdht status names them."}

  - name: slow disk
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{job="usenetdht", instance="a", kind="disk"}', values: 1+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTSlowDisk, eval_time: 4m}
      - alertname: UsenetDHTSlowDisk
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: usenetdht}
            exp_annotations: {summary: "A disk is slow or hangs; usenetdht status says whose."}

  - name: clocks
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{job="usenetdht", instance="a", kind="clock"}', values: 1+0x60}
      - {series: 'usenetdht_problems{job="usenetdht", instance="b", kind="clock"}', values: 1+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTClocksDiffer, eval_time: 4m}
      - alertname: UsenetDHTClocksDiffer
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: usenetdht}
            exp_annotations: {summary: "Clocks differ by over 5 minutes; usenetdht status says whose."}

  - name: nearly full
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{instance="a", kind="full"}', values: 1+0x60}
    alert_rule_test:
      - {alertname: UsenetDHTNearlyFull, eval_time: 14m}
      - alertname: UsenetDHTNearlyFull
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, kind: full}
            exp_annotations: {summary: "a is nearly full; add capacity or shorten retention."}

  - name: a repair that stands still, and not a long one
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{instance="a", kind="repair"}', values: 1+0x60}
      - {series: 'usenetdht_problems{instance="b", kind="repair"}', values: 1+0x60}
      - {series: 'usenetdht_repaired_objects_total{instance="a"}', values: 7+0x60}
      - {series: 'usenetdht_repaired_objects_total{instance="b"}', values: 0+100x60}
    alert_rule_test:
      - {alertname: UsenetDHTRepairStuck, eval_time: 20m}
      - alertname: UsenetDHTRepairStuck
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, kind: repair}
            exp_annotations: {summary: "a has repairs to make and makes none; read its log, and stop no node."}

  - name: a failing peer
    interval: 1m
    input_series:
      - {series: 'usenetdht_peer_failing{instance="a", peer="p"}', values: 1+0x90}
    alert_rule_test:
      - {alertname: UsenetDHTPeerFailing, eval_time: 59m}
      - alertname: UsenetDHTPeerFailing
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: p}
            exp_annotations: {summary: "a cannot feed p; usenetdht peer list there says why."}

  - name: a front end that is behind
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{instance="a", kind="behind"}', values: 1+0x90}
    alert_rule_test:
      - {alertname: UsenetDHTBehind, eval_time: 29m}
      - alertname: UsenetDHTBehind
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, kind: behind}
            exp_annotations: {summary: "a may lack articles; usenetdht status says why."}

  - name: lost articles
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{job="usenetdht", instance="a", kind="lost"}', values: 0 0 1+0x9}
      - {series: 'usenetdht_problems{job="usenetdht", instance="b", kind="lost"}', values: 0 0 1+0x9}
    alert_rule_test:
      - {alertname: UsenetDHTArticlesLost, eval_time: 1m}
      - alertname: UsenetDHTArticlesLost
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, job: usenetdht}
            exp_annotations: {summary: "Articles have lost every copy; usenetdht audit lists them."}

  - name: a note
    interval: 1m
    input_series:
      - {series: 'usenetdht_problems{instance="a", kind="note"}', values: 1+0x90}
    alert_rule_test:
      - {alertname: UsenetDHTNote, eval_time: 59m}
      - alertname: UsenetDHTNote
        eval_time: 61m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, kind: note}
            exp_annotations: {summary: "a waits for its operator; usenetdht status there says for what."}
