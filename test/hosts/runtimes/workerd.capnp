using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "bundle.js")],
      compatibilityDate = "2025-09-15",
      compatibilityFlags = ["nodejs_compat", "enable_request_signal"],
      durableObjectNamespaces = [(className = "Room", uniqueKey = "rooms")],
      durableObjectStorage = (inMemory = void),
      bindings = [(name = "ROOMS", durableObjectNamespace = "Room")],
    )),
    # The worker may reach no address at all.
    (name = "internet", network = (allow = [])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);
