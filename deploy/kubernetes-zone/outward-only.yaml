# A collector dials its controllers and the database. Nothing needs to reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: drivelife-collect
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: drivelife}
  policyTypes: [Ingress]
