SQL_ONCE += src/collab/routes/tables.sql
SQL_REPEATABLE += $(patsubst %,src/collab/routes/%.sql,\
	relay storage streams graphs items files uploads users viewer viewer_cones pipelines questions \
	workers old_relay)
