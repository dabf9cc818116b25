apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: price-forecast-
labels:
  - pairs: { app.kubernetes.io/component: price-forecast }
    includeSelectors: true
resources: [../service]
