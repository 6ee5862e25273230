SQL_PARTS += src/pipeline/pipeline.sql
