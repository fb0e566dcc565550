-- A summary in format 1, as the first release stored it.
CREATE SCHEMA simsql_store;
CREATE TABLE edges(src BIGINT, dst BIGINT);
INSERT INTO main.edges VALUES ('0', '1'), ('1', '2'), ('2', '3'), ('10', '11'), ('11', '12'), ('12', '13'), ('20', '21'), ('21', '22'), ('22', '23'), ('30', '31'), ('31', '32'), ('32', '33'), ('40', '41'), ('41', '42'), ('42', '43'), ('50', '51'), ('51', '52'), ('52', '53'), ('60', '61'), ('61', '62'), ('62', '63'), ('70', '71'), ('71', '72'), ('72', '73');
CREATE TABLE nodes(id BIGINT, "label" VARCHAR);
INSERT INTO main.nodes VALUES ('0', 'A'), ('1', 'B'), ('2', 'C'), ('3', 'X0'), ('10', 'A'), ('11', 'B'), ('12', 'C'), ('13', 'X1'), ('20', 'A'), ('21', 'B'), ('22', 'C'), ('23', 'X2'), ('30', 'A'), ('31', 'B'), ('32', 'C'), ('33', 'X3'), ('40', 'A'), ('41', 'B'), ('42', 'C'), ('43', 'X4'), ('50', 'A'), ('51', 'B'), ('52', 'C'), ('53', 'X5'), ('60', 'A'), ('61', 'B'), ('62', 'C'), ('63', 'X6'), ('70', 'A'), ('71', 'B'), ('72', 'C'), ('73', 'X7');
CREATE TABLE simsql_store.format(part VARCHAR PRIMARY KEY, "version" INTEGER NOT NULL);
INSERT INTO simsql_store.format VALUES ('summaries', '1');
CREATE TABLE simsql_store.summaries(summary INTEGER PRIMARY KEY, graph VARCHAR, "backward" BOOLEAN, every_node BOOLEAN, every_label BOOLEAN, labels VARCHAR[], edge_labels VARCHAR[], checksum UBIGINT, node_rows BIGINT, edge_rows BIGINT, members BIGINT, blocks BIGINT, block_edges BIGINT, "seconds" DOUBLE);
INSERT INTO simsql_store.summaries VALUES ('1', '{"sources": [["edges", "src", "dst", null], ["nodes", "id", "label"]], "undirected": false}', 'true', 'false', 'false', '[A, B]', '[]', '2381865434130573361', '32', '24', '16', '2', '1', '0.063');
CREATE TABLE simsql_store.summary_1_edges(src BIGINT, dst BIGINT, "label" VARCHAR);
INSERT INTO simsql_store.summary_1_edges VALUES ('1', '2', NULL);
CREATE TABLE simsql_store.summary_1_members(block BIGINT, node BIGINT);
INSERT INTO simsql_store.summary_1_members VALUES ('1', '0'), ('1', '10'), ('1', '20'), ('1', '30'), ('1', '40'), ('1', '50'), ('1', '60'), ('1', '70'), ('2', '1'), ('2', '11'), ('2', '21'), ('2', '31'), ('2', '41'), ('2', '51'), ('2', '61'), ('2', '71');
CREATE TABLE simsql_store.summary_1_nodes(block BIGINT, "label" VARCHAR, size BIGINT);
INSERT INTO simsql_store.summary_1_nodes VALUES ('1', 'A', '8'), ('2', 'B', '8');
