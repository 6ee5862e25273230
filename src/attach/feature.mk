SQL_PARTS += src/attach/attach.sql
