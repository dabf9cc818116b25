apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: dispatch-planner-
labels:
  - pairs: { app.kubernetes.io/component: dispatch-planner }
    includeSelectors: true
resources: [../service]
