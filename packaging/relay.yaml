# Any flag of pg_dag_relay --help can be set here, with _ for -.
# The service runs as the user dag_relay, so peer authentication gives it the role of that name.
dsn: dbname=pg_dag
listen: 127.0.0.1:8080
storage: /var/lib/pg_dag/files
