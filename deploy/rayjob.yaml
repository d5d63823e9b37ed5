# One study on a cluster that KubeRay (1.6 or later) makes for it, scales, and removes at the end.
# Set the image, in both places, and the bucket. Then:
#   kubectl create secret generic baranov-storage --from-env-file FILE    # AWS_ACCESS_KEY_ID=... and the rest
#   kubectl apply --filename deploy/rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: baranov
spec:
  entrypoint: run-or-resume s3://BUCKET/thesis thesis
  # If the head is lost, a new cluster resumes the run.
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 300
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    headGroupSpec:
      serviceType: ClusterIP
      enableIngress: false
      rayStartParams:
        num-cpus: "0"
      template:
        metadata:
          labels:
            app.kubernetes.io/part-of: baranov
        spec:
          securityContext:
            runAsNonRoot: true
          containers:
            - name: head
              image: REGISTRY/baranov:0.1.0
              # The driver is the only writer, so only the head has the storage keys.
              envFrom:
                - secretRef:
                    name: baranov-storage
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
    workerGroupSpecs:
      - groupName: chains
        replicas: 1
        minReplicas: 0
        maxReplicas: 18
        rayStartParams: {}
        template:
          metadata:
            labels:
              app.kubernetes.io/part-of: baranov
          spec:
            securityContext:
              runAsNonRoot: true
            containers:
              - name: worker
                image: REGISTRY/baranov:0.1.0
                resources:
                  requests: {cpu: "4", memory: 4Gi}
                  limits: {cpu: "4", memory: 4Gi}
---
# Only the cluster's own pods, the pod that submits the job, and the operator can reach Ray.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: baranov
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: baranov
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/part-of: baranov
    - from:
        - podSelector:
            matchLabels:
              batch.kubernetes.io/job-name: baranov
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              app.kubernetes.io/component: kuberay-operator
      ports:
        - port: 8265
