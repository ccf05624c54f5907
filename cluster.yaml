# An autoscaling netopt cluster on AWS. From the checkout:
#   ray up cluster.yaml          start it
#   ray dashboard cluster.yaml   forward its dashboard to http://127.0.0.1:8265, over SSH
#   ray down cluster.yaml        end it
# From Ray 2.61 on, `ray up` gives the cluster a token by default. Earlier releases refuse the key
# `auth_mode`, so it is left out. See docs/clusters.md.
cluster_name: netopt
max_workers: 8
upscaling_speed: 2.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    # The head holds the driver and the results: it is not a spot machine, and takes no tasks.
    resources: {CPU: 0}
    node_config:
      InstanceType: m7a.xlarge
      ImageId: &image resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 200}}
  # One kind of processor for all workers: results are bit-identical only on one kind.
  worker:
    min_workers: 0
    max_workers: 8
    resources: {CPU: 16}
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 40}}

file_mounts:
  ~/netopt/netopt_ray: netopt_ray
  ~/netopt/pyproject.toml: pyproject.toml
  ~/netopt/README.md: README.md
  ~/netopt/LICENSE: LICENSE
  ~/netopt/pin_image.py: deploy/pin_image.py
# The head records the versions that it got, and each worker installs just those.
cluster_synced_files: [~/versions.txt]
rsync_exclude: ["**/__pycache__"]

# These replace Ray's defaults, which install a nightly build of Ray.
setup_commands:
  - sudo apt-get update -qq && sudo apt-get install -y -qq python3-venv
  - python3 -m venv ~/venv
  - grep -q venv/bin ~/.bashrc || echo 'export PATH="$HOME/venv/bin:$PATH"' >> ~/.bashrc
head_setup_commands:
  - ~/venv/bin/pip install --quiet boto3 "$HOME/netopt[all]"
  - ~/venv/bin/netopt compile
  - ~/venv/bin/pip freeze --exclude netopt-ray > ~/versions.txt
worker_setup_commands:
  - ~/venv/bin/pip install --quiet --constraint ~/versions.txt "$HOME/netopt[all]"
  - ~/venv/bin/netopt compile

# Ray's default would open the dashboard, and so the Jobs API, on every address.
head_start_ray_commands:
  - ~/venv/bin/python ~/netopt/pin_image.py ~/ray_bootstrap_config.yaml
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076
    --autoscaling-config=~/ray_bootstrap_config.yaml --dashboard-host=127.0.0.1 --disable-usage-stats
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076
