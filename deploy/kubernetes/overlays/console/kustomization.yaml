apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -console
labels:
  - {pairs: {app.kubernetes.io/component: console}, includeSelectors: true}
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: gridsettle}
      spec:
        template:
          metadata: {annotations: null}  # The console has no metrics.
          spec:
            containers:
              - name: gridsettle
                args: [run, console]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-console}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: console}}
                  - {name: GRIDSETTLE_CONSOLE_HOST, value: 0.0.0.0}
                  - {name: GRIDSETTLE_CONSOLE_PORT, value: "8080"}
                  - {name: GRIDSETTLE_HEALTH_HOST, $patch: delete}
                  - {name: GRIDSETTLE_HEALTH_PORT, $patch: delete}
                ports:
                  - {name: http, containerPort: 8080}
                  - {containerPort: 9400, $patch: delete}
                startupProbe: {httpGet: {port: http}}
                livenessProbe: {httpGet: {port: http}}
                readinessProbe: {httpGet: {port: http}}
