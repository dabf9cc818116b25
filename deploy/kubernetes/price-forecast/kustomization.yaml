apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: price-forecast-
commonLabels:
  app.kubernetes.io/component: price-forecast
resources: [../service]
