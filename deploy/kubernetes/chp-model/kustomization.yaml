apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: chp-model-
commonLabels:
  app.kubernetes.io/component: chp-model
resources: [../service]
