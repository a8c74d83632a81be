# Workers claim drives with stale time from the database, so any number of them can run.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: drivelife-work
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: work}
  template:
    metadata:
      labels: {app.kubernetes.io/component: work}
    spec:
      containers:
        - name: drivelife
          image: drivelife
          args: [work]
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: drivelife-work
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: drivelife-work}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 75}
