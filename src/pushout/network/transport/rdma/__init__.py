"""RoCE's reliable connections: go-back-N, paced by the NIC at a rate control's rate."""
