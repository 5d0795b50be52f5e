apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -price-publication
labels:
  - {pairs: {app.kubernetes.io/component: price-publication}, includeSelectors: true}
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: gridsettle}
      spec:
        template:
          spec:
            containers:
              - name: gridsettle
                args: [run, price-publication]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-price-publication}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: price-publication}}
