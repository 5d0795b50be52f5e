# Gives each pod the stable name that a StatefulSet needs.
apiVersion: v1
kind: Service
metadata:
  name: gridsettle
  labels: {app.kubernetes.io/name: gridsettle}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: gridsettle}
---
apiVersion: v1
kind: Service
metadata:
  name: gridsettle-console
  labels: {app.kubernetes.io/name: gridsettle}
spec:
  selector: {app.kubernetes.io/name: gridsettle, app.kubernetes.io/component: console}
  ports:
    - {name: http, port: 8080, targetPort: http}
