// Where and with whom the node shares.

interface Network {
  id: string;
  adapter: string;
  gateway: string;
  subnet: string;
  present: boolean;
  kind: string;
  allowed: boolean;
}

interface Limits {
  party: boolean;
  trust: string;
  catalog: string;
  listen: string;
  listen_until_restart: boolean;
}

interface Status {
  networks: Network[];
  limits: Limits;
}
