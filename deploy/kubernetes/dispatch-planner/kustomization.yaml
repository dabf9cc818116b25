apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: dispatch-planner-
commonLabels:
  app.kubernetes.io/component: dispatch-planner
resources: [../service]
