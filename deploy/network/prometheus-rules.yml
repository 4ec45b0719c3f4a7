# Name this file under rule_files in prometheus.yml, and scrape each hub's /metrics as the job guardband-hub.
groups:
  - name: guardband-stations
    rules:
      - alert: TelevisionThreatened
        expr: max by (station, state) (guardband_station_state{state=~"harmed|at_risk", origin="live"}) == 1
        labels: {severity: warning}
        annotations: {summary: "Television is {{ $labels.state }} at {{ $labels.station }}."}
      - alert: MaskBreached
        expr: max by (station) (guardband_station_open_alerts{kind="mask_breach", origin="live"}) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} sees a transmitter over its mask."}
      - alert: StationSilent
        expr: max by (station) (guardband_station_state{state="silent"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} is silent, so nothing is known of what it sees."}
      - alert: StationFault
        expr: >-
          max by (station) (guardband_station_open_alerts{kind="station_fault"}) > 0
          unless on (station) guardband_station_state{state="silent"}
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} has a fault."}
      - alert: StationWithoutResults
        expr: max by (station) (guardband_station_state{state="no_results"}) == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.station }} is heard, but its results are old or its clock is wrong."}
  - name: guardband-hubs
    rules:
      - alert: HubDown
        expr: up{job="guardband-hub"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The hub {{ $labels.instance }} does not answer."}
      - alert: HubWithoutBroker
        expr: guardband_hub_broker_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The hub {{ $labels.instance }} cannot reach the broker."}
      - alert: HubWithoutDatabase
        expr: guardband_hub_database_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The hub {{ $labels.instance }} cannot reach the database."}
      - alert: HubFallsBehind
        expr: rate(guardband_hub_deferred_total[5m]) > 0 or guardband_hub_waiting_messages > 500
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The hub {{ $labels.instance }} cannot store what it gets; see its log, or add a hub."}
      - alert: HubSetsMessagesAside
        expr: increase(guardband_hub_set_aside_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "The hub {{ $labels.instance }} sets {{ $labels.reason }} messages aside."}
      - alert: HubUpkeepFails
        expr: increase(guardband_hub_upkeep_failures_total[1h]) > 5
        labels: {severity: warning}
        annotations: {summary: "Roll-up and retention fail on {{ $labels.instance }}, so the database grows."}
