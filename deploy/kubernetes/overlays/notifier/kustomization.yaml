apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../base]
nameSuffix: -notifier
labels:
  - {pairs: {app.kubernetes.io/component: notifier}, includeSelectors: true}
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
                args: [run, notifier]
                env:
                  - {name: GRIDSETTLE_KAFKA_USERNAME, value: gridsettle-notifier}
                  - name: GRIDSETTLE_KAFKA_PASSWORD
                    valueFrom: {secretKeyRef: {name: gridsettle-kafka, key: notifier}}
                  - {name: GRIDSETTLE_DESTINATIONS, value: /etc/gridsettle/notices/destinations.toml}
                volumeMounts:
                  - {name: destinations, mountPath: /etc/gridsettle/notices, readOnly: true}
            volumes:
              - {name: destinations, secret: {secretName: gridsettle-destinations}}
