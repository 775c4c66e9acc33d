"""Runs nodes as separate processes, and talks to them over DDS on loopback in a free domain."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import rclpy
import yaml
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from xstar_ros.ros import qos
from xstar_ros.ros.domain import private_domain

#: Generous, since a wait ends as soon as its condition holds.
TIMEOUT = 60.0
#: The executor rebuilds its wait set for every message unless the timeout stays the same.
TICK = 0.02


class Process:
    """A child process whose output goes to a file."""

    def __init__(self, command, log_file):
        self._log_file = log_file
        with log_file.open("wb") as log:
            self.popen = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)

    @property
    def log(self):
        return self._log_file.read_text(errors="replace")

    def wait(self):
        """Wait for the process to end by itself, and return its exit code."""
        return self.popen.wait(TIMEOUT)

    def stop(self, number=signal.SIGINT):
        """Press Ctrl-C, and return the exit code."""
        self.popen.send_signal(number)
        return self.wait()

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Graph:
    """A private ROS graph, with a node of this process in it. Callbacks run only while waiting."""

    def __init__(self, node, executor, folder):
        self.node = node
        self.folder = folder
        self.processes = []
        self._executor = executor

    def start(self, module, *ros_args, **parameters):
        """Run `python -m xstar_ros.ros.<module>` with these ROS arguments and parameters."""
        command = [sys.executable, "-m", f"xstar_ros.ros.{module}", "--ros-args", *ros_args]
        if parameters:
            file = self.folder / f"{len(self.processes)}.yaml"
            file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
            command += ["--params-file", str(file)]
        return self.run(command)

    def run(self, command):
        """Run any command in this domain."""
        self.processes.append(Process(command, self.folder / f"{len(self.processes)}.log"))
        return self.processes[-1]

    def listen(self, message_type, topic, profile=qos.LATCHED, raw=False):
        """A list that collects the topic's messages."""
        messages = []
        qos.subscribe(self.node, message_type, topic, messages.append, profile, raw=raw)
        return messages

    def publisher(self, message_type, topic, profile=qos.RELIABLE, subscribers=1):
        """A publisher, once so many subscriptions match it."""
        publisher = qos.publisher(self.node, message_type, topic, profile)
        self.wait_for(
            lambda: publisher.get_subscription_count() >= subscribers, f"a subscriber to {topic}"
        )
        return publisher

    def call(self, service_type, name, request=None):
        """Call a service and return its response."""
        client = self.node.create_client(service_type, name)
        self.wait_for(client.service_is_ready, f"the service {name}")
        future = client.call_async(request or service_type.Request())
        self.wait_for(future.done, f"an answer from {name}")
        self.node.destroy_client(client)
        return future.result()

    def set_parameter(self, node_name, name, value):
        """Set another node's parameter, and return the `SetParametersResult`."""
        change = Parameter(name, value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[change])
        return self.call(SetParameters, f"{node_name}/set_parameters", request).results[0]

    def wait_for(self, condition, what="the condition", timeout=TIMEOUT):
        """Spin until `condition()` is true and return it, or fail with every process's log."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            crashed = any((process.popen.poll() or 0) > 0 for process in self.processes)
            if crashed or time.monotonic() > deadline:
                logs = "\n".join(process.log[-1500:] for process in self.processes)
                raise AssertionError(f"gave up waiting for {what}\n{logs}")
            self._executor.spin_once(timeout_sec=TICK)
        return result

    def spin(self, seconds):
        """Receive messages for a while."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=min(left, TICK))


@contextmanager
def ros_graph():
    """A `Graph`. Leaving the block ends every process that it started.

    Nodes survive exceptions in callbacks, so a traceback in any log is an error here.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        variables = stack.enter_context(private_domain())
        variables |= {"ROS_LOG_DIR": str(folder), "ROS_HOME": str(folder)}
        stack.enter_context(_environment(variables))
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=int(variables["ROS_DOMAIN_ID"]))
        stack.callback(context.shutdown)
        node = rclpy.create_node("probe", context=context, start_parameter_services=False)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        stack.callback(executor.shutdown)
        graph = Graph(node, executor, folder)
        try:
            yield graph
        finally:
            _end(graph.processes)
        for process in graph.processes:
            assert "Traceback" not in process.log, process.log[-4000:]


def _end(processes):
    """Ask first: a killed process leaves its DDS shared memory behind."""
    for process in processes:
        process.popen.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.popen.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def _environment(variables):
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
