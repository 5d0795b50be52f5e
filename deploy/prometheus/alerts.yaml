# Load every file in this folder, and scrape all the programs as the job `gridsettle`. The thresholds are our defaults.
groups:
  - name: gridsettle-market
    rules:
      - alert: GridsettlePricesOverdue
        expr: max by (market) (gridsettle_overdue_prices) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} intervals have no {{ $labels.market }} price. See `gridsettle status`."
      - alert: GridsettleIntervalsUnpriced
        expr: max by (market) (gridsettle_unpriced_intervals) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} administered {{ $labels.market }} intervals cannot be priced. See `gridsettle status`."
      - alert: GridsettleAveragesAtRisk
        expr: max by (market) (gridsettle_hours_without_average) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} coming hours could get no average {{ $labels.market }} price. See `gridsettle status`."
      - alert: GridsettleMarketClockStands
        expr: min(gridsettle_market_clock_age_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: "The market clock is {{ $value }} s behind, so no overdue price is noticed. See `gridsettle status`."
      - alert: GridsettleTicksRefused
        expr: sum(increase(gridsettle_refused_ticks_total[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: The system's own ticks are refused. A host's clock may be wrong. See `gridsettle status`.
      - alert: GridsettleDutyOverdue
        expr: max(gridsettle_duties{state="overdue"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} duties are past their last day. See `gridsettle duties`."
      - alert: GridsettleInvoicesNotCut
        expr: max(gridsettle_uncut_invoice_orders) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Invoices were ordered ten minutes ago, and are not cut. `gridsettle status` says why.
      - alert: GridsettleDeadLetters
        expr: sum(increase(gridsettle_dead_letters_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Malformed records have arrived. See `gridsettle dead-letters`.
      - alert: GridsettleFactsInConflict
        expr: sum(increase(gridsettle_refused_facts_total{code="conflict"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: One revision of a fact arrived with two contents. It counts as missing until a higher one is sent.
      - alert: GridsettleItemsStayPending
        # The hour in progress is always pending, so only a floor that has risen since yesterday counts.
        expr: >-
          min_over_time(sum(gridsettle_pending_items)[6h:5m])
          > max_over_time(sum(gridsettle_pending_items)[6h:5m] offset 1d)
        labels: {severity: warning}
        annotations:
          summary: For six hours more items have been pending than a day ago. `gridsettle export` lists what they lack.
  - name: gridsettle-services
    rules:
      - alert: GridsettleInstanceDown
        expr: up{job="gridsettle"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      - alert: GridsettleNotReady
        expr: gridsettle_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not ready. Its route /health/ready says why."
      - alert: GridsettleUnitStopped
        expr: max by (unit) (gridsettle_unit_stopped) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.unit }} has stopped. `gridsettle status` names the record and the remedy."
      - alert: GridsettleRecordsWaiting
        expr: max by (unit) (gridsettle_oldest_unworked_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: "A record has waited {{ $value }} s for {{ $labels.unit }}."
      - alert: GridsettleTransactionHangs
        expr: max by (partition) (gridsettle_open_transaction_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: "An open transaction has held up {{ $labels.partition }} for {{ $value }} s. See `gridsettle status`."
      - alert: GridsettleConsoleUnattended
        expr: absent(gridsettle_console_trouble)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No console is running, so operators and participants have no pages and no API.
      - alert: GridsettleDatabaseDown
        expr: min(gridsettle_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The database does not answer in time, or refuses writes. The console and work on old hours wait.
      - alert: GridsettleDatabaseFailing
        # For a database that fails again and again, but never for long enough to count as down.
        expr: sum by (cause) (increase(gridsettle_database_failures_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Calls to the database have kept failing for 15 minutes: {{ $labels.cause }}."
      - alert: GridsettleFallingBehind
        expr: max by (unit) (gridsettle_lag_records) > 1000
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.unit }} is {{ $value }} records behind its input."
      - alert: GridsettleSlowBatches
        expr: histogram_quantile(0.9, sum by (topic, le) (rate(gridsettle_batch_seconds_bucket[10m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A tenth of the batches from {{ $labels.topic }} take over 5 s."
      - alert: GridsettleStateRebuilt
        # The series begins at 1, which `increase` alone would miss.
        expr: >-
          increase(gridsettle_partitions_taken_total{found="rebuilt"}[15m]) > 0
          or (gridsettle_partitions_taken_total{found="rebuilt"}
          unless gridsettle_partitions_taken_total{found="rebuilt"} offset 15m)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} rebuilt its state. Find out why Redis or the database lost it."
