# What every service has in common. Each overlay adds the service's name, its label and its Kafka password.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gridsettle
  labels: {app.kubernetes.io/name: gridsettle}
spec:
  serviceName: gridsettle
  podManagementPolicy: Parallel
  # Two releases must never run together, so no pod is ever rolled: ../apply.sh stops them all, and starts them anew.
  # A pod below the partition keeps its release even when it is evicted, which `OnDelete` would not ensure.
  updateStrategy: {type: RollingUpdate, rollingUpdate: {partition: 1000000}}
  selector:
    matchLabels: {app.kubernetes.io/name: gridsettle}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gridsettle}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9400"
        prometheus.io/path: /metrics
    spec:
      # With links, the console's Service would set GRIDSETTLE_CONSOLE_PORT to a tcp:// URL in every pod.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: gridsettle
          image: gridsettle
          envFrom:
            - configMapRef: {name: gridsettle}
          env:
            - {name: GRIDSETTLE_INSTANCE, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: GRIDSETTLE_HEALTH_HOST, value: 0.0.0.0}
            - {name: GRIDSETTLE_HEALTH_PORT, value: "9400"}
            - {name: GRIDSETTLE_REDIS, valueFrom: {secretKeyRef: {name: gridsettle-redis, key: url}}}
            - {name: GRIDSETTLE_DATABASE, valueFrom: {secretKeyRef: {name: gridsettle-database, key: url, optional: true}}}
          ports:
            - {name: health, containerPort: 9400}
          startupProbe:
            httpGet: {path: /health/live, port: health}
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 24
          livenessProbe:
            httpGet: {path: /health/live, port: health}
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health/ready, port: health}
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 3
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: authorities, mountPath: /etc/gridsettle/ca, readOnly: true}
            - {name: rulebook, mountPath: /etc/gridsettle/rulebook, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: authorities, configMap: {name: gridsettle-ca}}
        - {name: rulebook, configMap: {name: gridsettle-rulebook, optional: true}}
        - {name: tmp, emptyDir: {}}
