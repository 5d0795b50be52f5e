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
                  - {name: GRIDSETTLE_CONSOLE_METRICS_PORT, value: "9400"}
                ports:
                  - {name: http, containerPort: 8080}
                startupProbe: {httpGet: {port: http}}
                livenessProbe: {httpGet: {port: http}}
                # Operators need the console most during an outage, so it stays in its Service while it answers at all.
                readinessProbe: {httpGet: {path: /health/live, port: http}}
