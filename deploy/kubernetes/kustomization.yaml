# drivelife's three roles. The database and the Secret `drivelife` are yours.
# See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: drivelife
labels:
  - pairs: {app.kubernetes.io/name: drivelife}
    includeSelectors: true
images:
  - name: drivelife
    newTag: 0.1.0
resources:
  - collect.yaml
  - work.yaml
  - serve.yaml
patches:
  - path: pod.patch.yaml
    target: {kind: Deployment|StatefulSet}
  - path: liveness.patch.yaml
    target: {kind: Deployment|StatefulSet, name: drivelife-collect|drivelife-work}
configMapGenerator:
  - name: drivelife
    literals:
      - DRIVELIFE_LOG_LEVEL=info
      - DRIVELIFE_SPOOL_LIMIT_MB=8000
      # Add the name of your Ingress.
      - DRIVELIFE_ALLOWED_HOSTS=drivelife,drivelife.drivelife,drivelife.drivelife.svc
