"""Hosts in network namespaces, joined to each other and to nothing else, with faulty links."""

import os
import subprocess
from contextlib import ExitStack, contextmanager

RULES = """
table ip faults {{
    counter seen {{}}
    counter lost {{}}
    chain partition {{}}
    chain input {{
        type filter hook input priority 0
        iifname != "lan" accept
        jump partition
        counter name seen
        numgen random mod 100 < {loss} counter name lost drop
    }}
}}
"""


class Network:
    """The first host holds the switch. Every host drops a share of the packets that reach it."""

    def __init__(self, hosts):
        self._spaces = {host: f"xstar-{os.getpid()}-{host}" for host in hosts}
        self._addresses = {host: f"198.18.0.{number}" for number, host in enumerate(hosts, 1)}
        self._first = hosts[0]

    def prefix(self, host):
        """The start of a command that runs on a host."""
        return ["ip", "netns", "exec", self._spaces[host]]

    def cut(self, hosts):
        """Part these hosts from the first, both ways."""
        for host in hosts:
            for here, there in ((host, self._first), (self._first, host)):
                self._nft(here, f"add rule faults partition ip saddr {self._addresses[there]} drop")

    def mend(self):
        for host in self._spaces:
            self._nft(host, "flush chain faults partition")

    def packets(self, counter):
        """How many packets were `seen` or `lost` on all hosts, outside partitions."""
        listings = (self._nft(host, f"list counter faults {counter}") for host in self._spaces)
        return sum(int(listing.split("packets")[1].split()[0]) for listing in listings)

    def build(self, loss, stack):
        for number, (host, space) in enumerate(self._spaces.items()):
            _run("ip", "netns", "add", space)
            stack.callback(_run, "ip", "netns", "delete", space)
            if host == self._first:
                self._ip(host, "link add lan type bridge mcast_snooping 0")
            else:
                self._ip(self._first, f"link add port{number} type veth peer lan netns {space}")
                self._ip(self._first, f"link set port{number} master lan up")
            self._ip(host, f"address add {self._addresses[host]}/24 dev lan")
            self._ip(host, "link set lo up")
            self._ip(host, "link set lan up")
            self._ip(host, "route add 224.0.0.0/4 dev lan")
            self._nft(host, RULES.format(loss=loss))

    def _ip(self, host, command):
        _run("ip", "-netns", self._spaces[host], *command.split())

    def _nft(self, host, script):
        return _run(*self.prefix(host), "nft", "-f", "-", text=script)


@contextmanager
def faulty_network(hosts, loss):
    """A `Network` that loses `loss` per cent of its packets. Leaving the block removes it."""
    with ExitStack() as stack:
        network = Network(hosts)
        network.build(loss, stack)
        yield network


def _run(*command, text=""):
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout
