# Put in your image and settings, make the secrets that docs/deployment.md lists, then: sh deploy/kubernetes/apply.sh
# Run that after every change too. `kubectl apply` alone leaves the pods on their old image and settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - network.yaml
  - provision.yaml
  - overlays/intake
  - overlays/suspension
  - overlays/admin-pricing
  - overlays/price-publication
  - overlays/cmsc
  - overlays/claims
  - overlays/energy
  - overlays/market-power
  - overlays/billing
  - overlays/notifier
  - overlays/console
images:
  - name: gridsettle
    newName: registry.example/gridsettle
    newTag: 0.1.0
# More instances than partitions would stand idle.
replicas:
  - name: gridsettle-cmsc
    count: 2
configMapGenerator:
  - name: gridsettle
    literals:
      - GRIDSETTLE_KAFKA=kafka.example:9093
      - GRIDSETTLE_KAFKA_CA_FILE=/etc/gridsettle/ca/kafka.pem
      - GRIDSETTLE_REDIS_CA_FILE=/etc/gridsettle/ca/redis.pem
      - GRIDSETTLE_CONSOLE=https://gridsettle.example
      - GRIDSETTLE_CLOCK=wall
      - GRIDSETTLE_PARTITIONS=4
      - GRIDSETTLE_CREATE_TOPICS=false
      # Every pod gets these, and any other setting that you add. For example:
      # - GRIDSETTLE_TWO_PEOPLE=adopt,undo,approve:5000
      # - GRIDSETTLE_RULEBOOK=/etc/gridsettle/rulebook/rulebook.toml
