apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: chp-model-
labels:
  - pairs: { app.kubernetes.io/component: chp-model }
    includeSelectors: true
resources: [../service]
