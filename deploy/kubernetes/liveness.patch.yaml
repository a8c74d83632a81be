# Collectors and workers touch a file as their loop turns. They do so while the database is down,
# too: a restart would not help, and would interrupt a collector that is filling its spool.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: drivelife
          readinessProbe:
            exec:
              command: [sh, -c, 'test -e "$DRIVELIFE_LIVENESS_FILE"']
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            exec:
              command: [sh, -c, 'find "$DRIVELIFE_LIVENESS_FILE" -mmin -5 | grep -q .']
            initialDelaySeconds: 60
            periodSeconds: 30
            timeoutSeconds: 5
