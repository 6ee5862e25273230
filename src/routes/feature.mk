SQL_PARTS += $(addprefix src/routes/,relay.sql graphs.sql items.sql files.sql)
