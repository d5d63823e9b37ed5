# Ray's cluster launcher on AWS: one head that stays, and spot workers that come and go with demand.
# No node has a public address, so run these from inside the network, or over a VPN:
#   pip wheel --no-deps --wheel-dir dist .
#   ray up deploy/aws-spot.yaml
#   ray dashboard deploy/aws-spot.yaml         # an SSH tunnel to http://127.0.0.1:8265
cluster_name: baranov
auth_mode: token
max_workers: 10
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-east-1
  use_internal_ips: true
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}
    node_config:
      <<: &machine
        ImageId: ami-REPLACE # Ubuntu 24.04
        SubnetIds: [subnet-REPLACE] # Private, with a route out for pip and S3.
        # It should admit its own members, and SSH from your network. Without one, Ray opens SSH to all.
        SecurityGroupIds: [sg-REPLACE]
        BlockDeviceMappings:
          - DeviceName: /dev/sda1
            Ebs: {VolumeSize: 50}
      InstanceType: m7i.xlarge
  spot:
    min_workers: 0
    max_workers: 10
    resources: {CPU: 8}
    node_config:
      <<: *machine
      # One type for all: draws are repeatable to the last bit only on like processors.
      InstanceType: c7i.2xlarge
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/baranov-wheel: dist

setup_commands:
  - sudo apt-get update && sudo apt-get install --yes python3-venv
  - python3 -m venv ~/venv && ~/venv/bin/pip install ~/baranov-wheel/*.whl
  - grep -q venv/bin ~/.bashrc || echo 'export PATH=~/venv/bin:$PATH' >> ~/.bashrc

head_setup_commands:
  # The autoscaler needs boto3, in a release that suits the botocore of s3fs.
  - ~/venv/bin/pip install boto3 ~/baranov-wheel/*.whl

head_start_ray_commands:
  - >-
    ulimit -n 65536; ~/venv/bin/ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ulimit -n 65536; ~/venv/bin/ray start --address="$RAY_HEAD_IP:6379"
