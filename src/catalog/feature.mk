SQL_PARTS += $(addprefix src/catalog/,fields.sql settings.sql users.sql items.sql files.sql revisions.sql item_graphs.sql bom.sql sweep.sql)
