# The collectors of one zone, on the nodes that reach its controllers. Copy this folder for each
# zone, and replace hall-2. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: drivelife
nameSuffix: -hall-2
labels:
  - pairs: {app.kubernetes.io/component: collect-hall-2}
    includeSelectors: true
resources:
  - ../kubernetes
  - outward-only.yaml
patches:
  - target: {kind: StatefulSet}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/args, value: [collect, --zone, hall-2]}
      - {op: add, path: /spec/template/spec/nodeSelector, value: {drivelife/zone: hall-2}}
  # The other roles run once, from ../kubernetes.
  - target: {name: drivelife-work|drivelife-serve}
    patch: &delete |
      {apiVersion: v1, kind: Any, metadata: {name: any}, $patch: delete}
  - target: {kind: Service, name: drivelife}
    patch: *delete
