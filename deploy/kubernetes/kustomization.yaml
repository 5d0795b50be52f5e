# Put in your image and addresses, make the secrets that docs/deployment.md lists, then: kubectl apply -k deploy/kubernetes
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
