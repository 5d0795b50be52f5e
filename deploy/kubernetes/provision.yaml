# Creates the topics, as a Kafka user who is allowed to. The services are not.
apiVersion: batch/v1
kind: Job
metadata:
  name: gridsettle-provision
  labels: {app.kubernetes.io/name: gridsettle, app.kubernetes.io/component: provision}
spec:
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: {app.kubernetes.io/name: gridsettle, app.kubernetes.io/component: provision}
    spec:
      restartPolicy: OnFailure
      # With links, the console's Service would set GRIDSETTLE_CONSOLE_PORT to a tcp:// URL in every pod.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: provision
          image: gridsettle
          envFrom:
            - configMapRef: {name: gridsettle}
          args: [provision]
          env:
            - {name: GRIDSETTLE_KAFKA_USERNAME, valueFrom: {secretKeyRef: {name: gridsettle-admin, key: username}}}
            - {name: GRIDSETTLE_KAFKA_PASSWORD, valueFrom: {secretKeyRef: {name: gridsettle-admin, key: password}}}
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
