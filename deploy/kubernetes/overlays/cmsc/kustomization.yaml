apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -cmsc
labels:
  - {pairs: {app.kubernetes.io/component: cmsc}, includeSelectors: true}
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
                args: [run, cmsc]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-cmsc}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: cmsc}}
