# Collectors share the controllers by lease. Each keeps its spool on a volume of its own.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: drivelife-collect
spec:
  replicas: 2
  serviceName: drivelife-collect
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: collect}
  template:
    metadata:
      labels: {app.kubernetes.io/component: collect}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: collect}
      containers:
        - name: drivelife
          image: drivelife
          args: [collect]
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "2", memory: 1Gi}
          volumeMounts:
            - {name: spool, mountPath: /var/lib/drivelife}
            - {name: certificates, mountPath: /plant, readOnly: true}
      volumes:
        # The files that the fleet names as certificate, private_key and server_certificate.
        - name: certificates
          secret: {secretName: drivelife-certificates, optional: true, defaultMode: 288}
  volumeClaimTemplates:
    - metadata:
        name: spool
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: drivelife-collect
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: collect}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: drivelife-collect
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: collect}
