<?xml version="1.0" encoding="UTF-8"?>
<package format="1" xmlns="https://wiki.freecad.org/Package_Metadata">
  <name>pg_dag</name>
  <description>Edit one model with others: sessions, checkpoints and merges through a pg_dag relay. Needs dagctl.</description>
  <version>0.3.0</version>
  <maintainer email="">The pg_dag authors</maintainer>
  <license>PostgreSQL</license>
  <icon>icons/preferences-pg_dag.svg</icon>
  <freecadmin>1.0.0</freecadmin>
  <content>
    <workbench>
      <classname>PgDagWorkbench</classname>
      <subdirectory>./</subdirectory>
    </workbench>
  </content>
</package>
