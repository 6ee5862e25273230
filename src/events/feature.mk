SQL_PARTS += src/events/events.sql
