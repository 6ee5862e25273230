SQL_PARTS += $(addprefix src/subscriptions/,subscriptions.sql resolution.sql notification.sql sync.sql)
