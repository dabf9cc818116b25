apiVersion: v1
kind: Service
metadata:
  name: cogen
spec:
  selector: { app.kubernetes.io/name: cogen }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc }
    - { name: metrics, port: 9464, targetPort: metrics }
