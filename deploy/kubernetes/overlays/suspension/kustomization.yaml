apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -suspension
labels:
  - {pairs: {app.kubernetes.io/component: suspension}, includeSelectors: true}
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
                args: [run, suspension]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-suspension}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: suspension}}
