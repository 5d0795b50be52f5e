# Send these by a route that does not depend on the notifier's own mail server.
groups:
  - name: gridsettle-notifier
    rules:
      - alert: GridsettleDeliveriesFailing
        expr: max by (destination) (gridsettle_oldest_undelivered_seconds) > 300
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.destination }} has been owed a notice for five minutes. The console's Notices page says why."
      - alert: GridsettleDestinationMistaken
        expr: max by (destination) (gridsettle_destination_mistaken) > 0
        labels: {severity: warning}
        annotations:
          summary: "The URL of {{ $labels.destination }} has a mistake. The notifier's log names it."
      - alert: GridsettleNotifierUnattended
        expr: absent(gridsettle_notifier_active == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No notifier is delivering, so someone must deliver any notice.
