apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -admin-pricing
labels:
  - {pairs: {app.kubernetes.io/component: admin-pricing}, includeSelectors: true}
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
                args: [run, admin-pricing]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-admin-pricing}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: admin-pricing}}
