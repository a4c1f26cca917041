BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE enrolments (
	viewer_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	order_key TEXT NOT NULL, 
	rounds JSON NOT NULL, 
	CONSTRAINT pk_enrolments PRIMARY KEY (viewer_id, method), 
	CONSTRAINT fk_enrolments_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "enrolments" VALUES(1,'dsis','a','[["s0/h0", "s0/h1", "s1/h0", "s1/h1", "s2/h0", "s2/h1"]]');
INSERT INTO "enrolments" VALUES(2,'dsis','e26c8e62b586c2f34f33e824c15bf92d','[["s0/h0", "s0/h1", "s1/h0", "s1/h1", "s2/h0", "s2/h1"]]');
INSERT INTO "enrolments" VALUES(3,'dsis','e26c8e62b586c2f34f33e824c15bf92d','[["s0/h0", "s0/h1", "s1/h0", "s1/h1", "s2/h0", "s2/h1"]]');
INSERT INTO "enrolments" VALUES(1,'ease','a','[["s0/h0", "s0/h1", "s1/h0", "s1/h1", "s2/h0", "s2/h1"]]');
CREATE TABLE presentations (
	trial_id INTEGER NOT NULL, 
	ordinal INTEGER NOT NULL, 
	segment TEXT NOT NULL, 
	weight FLOAT NOT NULL, 
	frames INTEGER NOT NULL, 
	dropped INTEGER NOT NULL, 
	late INTEGER NOT NULL, 
	duration_s FLOAT NOT NULL, 
	CONSTRAINT pk_presentations PRIMARY KEY (trial_id, ordinal), 
	CONSTRAINT fk_presentations_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE
);
INSERT INTO "presentations" VALUES(1,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(1,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(2,1,'reference',0.0,7,3,0,1.0);
INSERT INTO "presentations" VALUES(2,2,'test',1.0,7,3,0,1.0);
INSERT INTO "presentations" VALUES(3,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(3,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(4,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(4,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(5,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(5,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(6,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(6,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(7,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(7,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(8,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(8,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(9,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(9,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(10,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(10,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(11,1,'reference',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(11,2,'test',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(12,1,'first',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(12,2,'second',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(13,1,'first',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(13,2,'second',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(14,1,'first',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(14,2,'second',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(15,1,'first',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(15,2,'second',0.501187,10,0,0,1.0);
INSERT INTO "presentations" VALUES(16,1,'first',0.158489,10,0,0,1.0);
INSERT INTO "presentations" VALUES(16,2,'second',0.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(17,1,'first',0.501187,10,0,0,1.0);
INSERT INTO "presentations" VALUES(17,2,'second',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(18,1,'first',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(18,2,'second',0.794328,10,0,0,1.0);
INSERT INTO "presentations" VALUES(19,1,'first',0.158489,10,0,0,1.0);
INSERT INTO "presentations" VALUES(19,2,'second',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(20,1,'first',0.794328,10,0,0,1.0);
INSERT INTO "presentations" VALUES(20,2,'second',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(21,1,'first',0.562341,10,0,0,1.0);
INSERT INTO "presentations" VALUES(21,2,'second',0.501187,10,0,0,1.0);
INSERT INTO "presentations" VALUES(22,1,'first',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(22,2,'second',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(23,1,'first',1.0,10,0,0,1.0);
INSERT INTO "presentations" VALUES(23,2,'second',0.630957,10,0,0,1.0);
INSERT INTO "presentations" VALUES(24,1,'first',0.316228,10,0,0,1.0);
INSERT INTO "presentations" VALUES(24,2,'second',0.0,10,0,0,1.0);
CREATE TABLE responses (
	trial_id INTEGER NOT NULL, 
	value INTEGER, 
	"key" TEXT, 
	reaction_s FLOAT, 
	recorded_at TEXT NOT NULL, 
	CONSTRAINT pk_responses PRIMARY KEY (trial_id), 
	CONSTRAINT fk_responses_trial_id FOREIGN KEY(trial_id) REFERENCES trials (id) ON DELETE CASCADE
);
INSERT INTO "responses" VALUES(1,5,'key',0.5,'2026-12-20T02:17:44.999+00:00');
INSERT INTO "responses" VALUES(2,4,'key',0.5,'2026-12-20T02:17:45.005+00:00');
INSERT INTO "responses" VALUES(3,NULL,'key',0.5,'2026-12-20T02:17:45.011+00:00');
INSERT INTO "responses" VALUES(4,2,'key',0.5,'2026-12-20T02:17:45.015+00:00');
INSERT INTO "responses" VALUES(5,1,'key',0.5,'2026-12-20T02:17:45.021+00:00');
INSERT INTO "responses" VALUES(12,1,'key',0.5,'2026-12-20T02:17:45.121+00:00');
INSERT INTO "responses" VALUES(13,2,'key',0.5,'2026-12-20T02:17:45.126+00:00');
INSERT INTO "responses" VALUES(14,2,'key',0.5,'2026-12-20T02:17:45.130+00:00');
INSERT INTO "responses" VALUES(15,1,'key',0.5,'2026-12-20T02:17:45.134+00:00');
INSERT INTO "responses" VALUES(16,1,'key',0.5,'2026-12-20T02:17:45.138+00:00');
INSERT INTO "responses" VALUES(17,1,'key',0.5,'2026-12-20T02:17:45.141+00:00');
INSERT INTO "responses" VALUES(18,2,'key',0.5,'2026-12-20T02:17:45.143+00:00');
INSERT INTO "responses" VALUES(19,1,'key',0.5,'2026-12-20T02:17:45.146+00:00');
INSERT INTO "responses" VALUES(20,2,'key',0.5,'2026-12-20T02:17:45.149+00:00');
INSERT INTO "responses" VALUES(21,2,'key',0.5,'2026-12-20T02:17:45.153+00:00');
INSERT INTO "responses" VALUES(22,1,'key',0.5,'2026-12-20T02:17:45.156+00:00');
INSERT INTO "responses" VALUES(23,1,'key',0.5,'2026-12-20T02:17:45.159+00:00');
INSERT INTO "responses" VALUES(24,2,'key',0.5,'2026-12-20T02:17:45.162+00:00');
CREATE TABLE sessions (
	id INTEGER NOT NULL, 
	viewer_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	CONSTRAINT pk_sessions PRIMARY KEY (id), 
	CONSTRAINT uq_sessions_viewer_id UNIQUE (viewer_id, method, number), 
	CONSTRAINT fk_sessions_viewer_id FOREIGN KEY(viewer_id) REFERENCES viewers (id) ON DELETE CASCADE
);
INSERT INTO "sessions" VALUES(1,1,'dsis',1);
INSERT INTO "sessions" VALUES(2,2,'dsis',1);
INSERT INTO "sessions" VALUES(3,3,'dsis',1);
INSERT INTO "sessions" VALUES(4,1,'ease',1);
CREATE TABLE sittings (
	id TEXT NOT NULL, 
	method TEXT NOT NULL, 
	started_at TEXT NOT NULL, 
	station JSON NOT NULL, 
	software JSON NOT NULL, 
	settings JSON NOT NULL, 
	clips JSON NOT NULL, 
	CONSTRAINT pk_sittings PRIMARY KEY (id)
);
INSERT INTO "sittings" VALUES('bc8ec98a82d843ac9e19dee79582327a','dsis','2026-12-20T02:17:44.991+00:00','{"input": "simulated"}','{"python":"3.11.7","viewlab":"0.1.0","psychopy":"2026.2.5","pyglet":"1.5.27","av":"18.1.1","numpy":"2.4.6","scipy":"1.17.1","numba":"0.68.1","sqlalchemy":"2.1.10"}','{"format": 1, "name": "trial run", "seed": 3, "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "interlaced": "refuse", "non_square": "refuse", "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "monitor", "distance_h": null, "notes": ""}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "mouse": true}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!"}, "sounds": {"right": null, "wrong": null}, "dsis": {"instructions": "You will see each scene twice: first the original, then a version that may be impaired.\n\nWhen the scale appears, grade the impairment of the second against the first, from 5 (imperceptible) to 1 (very annoying).", "question": "How impaired was the second clip?", "labels": ["Very annoying", "Annoying", "Slightly annoying", "Perceptible, but not annoying", "Imperceptible"], "reference_s": 0.2, "grey_s": 3.0, "test_s": 0.2, "vote_s": 9.0, "pace": "fixed", "variant": "I", "sessions": 2, "training": 2, "training_later": 1, "repeats_within": 1, "repeats_across": 1, "null_system": false}, "ease": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "clip_s": 0.2, "pause_s": 1.0, "selection": "classic", "jnd_step": 1.273, "trials_per_jnd": 32.0, "max_trials": 10, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "feedback": "spoken", "stimuli": null}}','{"s0/h0": {"reference sha256": "84e7f0e5823206734bf6e78d3520531c4b4adcf5319c27c8aff096f57787274d", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "249e2a3e60889ac2a25cd35884a837843938fb3dbc297ae51f840a8e91d52412", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s0/h1": {"reference sha256": "8ffda4bb367a15d907766a72524154dfd157112ed19c60b1881760638a374d04", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "bb5d524ba55cf80aa427eb46bdc3b00cac9f671a11cbebb3a3da17a90b1b95c9", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h0": {"reference sha256": "097ffd7c97ec0ab66734e142d14a103218de9aa1c11bfdcfda3c56335676a9c0", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fdfefebe0e041ec3b1679e04c522c0fd572d145426a016c121e2cc66a0c63251", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h1": {"reference sha256": "31def3df19d9220f006fe71334b0b50ec26944a49ca3a2cd1c0cbcda93608bc4", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fd607608dd933b1c4cd658e9a92c87362cd074a1e013611991aa6aaca9257f60", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h0": {"reference sha256": "d10edd636c167b910ea0519b5e74dba1978ec197869fa3ae7e0e664472237ebe", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "063e8e51f50422ff48ed8b2051e42980b8a8c10376b53021ab1dc5a07cf33744", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h1": {"reference sha256": "0993beb971315ccf68ca61ac17aaef6c4477c8dbcd39fc16467fe8c2c5cddd41", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "19db23ab7175999fc5de6c64f9ef2fb5a0d3d8258f65652fb6db46b83cb35524", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}}');
INSERT INTO "sittings" VALUES('9541bc8df86d4a278a863a2dac763a4f','dsis','2026-12-20T02:17:45.061+00:00','{"input": "simulated"}','{"python":"3.11.7","viewlab":"0.1.0","psychopy":"2026.2.5","pyglet":"1.5.27","av":"18.1.1","numpy":"2.4.6","scipy":"1.17.1","numba":"0.68.1","sqlalchemy":"2.1.10"}','{"format": 1, "name": "trial run", "seed": 3, "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "interlaced": "refuse", "non_square": "refuse", "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "monitor", "distance_h": null, "notes": ""}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "mouse": true}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!"}, "sounds": {"right": null, "wrong": null}, "dsis": {"instructions": "You will see each scene twice: first the original, then a version that may be impaired.\n\nWhen the scale appears, grade the impairment of the second against the first, from 5 (imperceptible) to 1 (very annoying).", "question": "How impaired was the second clip?", "labels": ["Very annoying", "Annoying", "Slightly annoying", "Perceptible, but not annoying", "Imperceptible"], "reference_s": 0.2, "grey_s": 3.0, "test_s": 0.2, "vote_s": 9.0, "pace": "fixed", "variant": "I", "sessions": 2, "training": 2, "training_later": 1, "repeats_within": 1, "repeats_across": 1, "null_system": false}, "ease": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "clip_s": 0.2, "pause_s": 1.0, "selection": "classic", "jnd_step": 1.273, "trials_per_jnd": 32.0, "max_trials": 10, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "feedback": "spoken", "stimuli": null}}','{"s0/h0": {"reference sha256": "84e7f0e5823206734bf6e78d3520531c4b4adcf5319c27c8aff096f57787274d", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "249e2a3e60889ac2a25cd35884a837843938fb3dbc297ae51f840a8e91d52412", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s0/h1": {"reference sha256": "8ffda4bb367a15d907766a72524154dfd157112ed19c60b1881760638a374d04", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "bb5d524ba55cf80aa427eb46bdc3b00cac9f671a11cbebb3a3da17a90b1b95c9", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h0": {"reference sha256": "097ffd7c97ec0ab66734e142d14a103218de9aa1c11bfdcfda3c56335676a9c0", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fdfefebe0e041ec3b1679e04c522c0fd572d145426a016c121e2cc66a0c63251", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h1": {"reference sha256": "31def3df19d9220f006fe71334b0b50ec26944a49ca3a2cd1c0cbcda93608bc4", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fd607608dd933b1c4cd658e9a92c87362cd074a1e013611991aa6aaca9257f60", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h0": {"reference sha256": "d10edd636c167b910ea0519b5e74dba1978ec197869fa3ae7e0e664472237ebe", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "063e8e51f50422ff48ed8b2051e42980b8a8c10376b53021ab1dc5a07cf33744", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h1": {"reference sha256": "0993beb971315ccf68ca61ac17aaef6c4477c8dbcd39fc16467fe8c2c5cddd41", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "19db23ab7175999fc5de6c64f9ef2fb5a0d3d8258f65652fb6db46b83cb35524", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}}');
INSERT INTO "sittings" VALUES('8e94890536144b08bd8cca4e73e83d91','ease','2026-12-20T02:17:45.115+00:00','{"input": "simulated"}','{"python":"3.11.7","viewlab":"0.1.0","psychopy":"2026.2.5","pyglet":"1.5.27","av":"18.1.1","numpy":"2.4.6","scipy":"1.17.1","numba":"0.68.1","sqlalchemy":"2.1.10"}','{"format": 1, "name": "trial run", "seed": 3, "display": {"fullscreen": true, "screen": 0, "size": null, "grey": 73, "matrix": "auto", "range": "auto", "upscale": "lanczos", "interlaced": "refuse", "non_square": "refuse", "buffer_mb": 1024, "tolerance": 0.01, "photodiode": "off"}, "room": {"display": "monitor", "distance_h": null, "notes": ""}, "keys": {"answers": [["1", "num_1", "button_1"], ["2", "num_2", "button_2"], ["3", "num_3", "button_3"], ["4", "num_4", "button_4"], ["5", "num_5", "button_5"]], "seats": [[["1"], ["2"], ["3"], ["4"], ["5"]], [["q"], ["w"], ["e"], ["r"], ["t"]], [["z"], ["x"], ["c"], ["v"], ["b"]]], "proceed": ["space"], "pause": ["escape"], "mouse": true}, "text": {"font": null, "proceed": "Press the space bar to continue.", "training": "The first trials are for practice and are not scored.", "training_done": "The practice is over. The test begins now.", "paused": "Paused.\n\nPress the space bar to continue, or Escape to stop.", "rest": "Please rest your eyes.", "trial": "Trial", "right": "Right", "wrong": "Wrong", "finished": "This session is over. Thank you!"}, "sounds": {"right": null, "wrong": null}, "dsis": {"instructions": "You will see each scene twice: first the original, then a version that may be impaired.\n\nWhen the scale appears, grade the impairment of the second against the first, from 5 (imperceptible) to 1 (very annoying).", "question": "How impaired was the second clip?", "labels": ["Very annoying", "Annoying", "Slightly annoying", "Perceptible, but not annoying", "Imperceptible"], "reference_s": 0.2, "grey_s": 3.0, "test_s": 0.2, "vote_s": 9.0, "pace": "fixed", "variant": "I", "sessions": 2, "training": 2, "training_later": 1, "repeats_within": 1, "repeats_across": 1, "null_system": false}, "ease": {"instructions": "You will see two versions of the same scene, one after the other.\n\nThen choose the one that looked more impaired: 1 for the first, 2 for the second. They are often very alike. If you cannot tell, guess.", "question": "Which clip was more impaired?", "labels": ["The first", "The second"], "clip_s": 0.2, "pause_s": 1.0, "selection": "classic", "jnd_step": 1.273, "trials_per_jnd": 32.0, "max_trials": 10, "block_trials": 32, "rest_s": 300.0, "blocks_per_session": 8, "feedback": "spoken", "stimuli": null}}','{"s0/h0": {"reference sha256": "84e7f0e5823206734bf6e78d3520531c4b4adcf5319c27c8aff096f57787274d", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "249e2a3e60889ac2a25cd35884a837843938fb3dbc297ae51f840a8e91d52412", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s0/h1": {"reference sha256": "8ffda4bb367a15d907766a72524154dfd157112ed19c60b1881760638a374d04", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "bb5d524ba55cf80aa427eb46bdc3b00cac9f671a11cbebb3a3da17a90b1b95c9", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h0": {"reference sha256": "097ffd7c97ec0ab66734e142d14a103218de9aa1c11bfdcfda3c56335676a9c0", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fdfefebe0e041ec3b1679e04c522c0fd572d145426a016c121e2cc66a0c63251", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s1/h1": {"reference sha256": "31def3df19d9220f006fe71334b0b50ec26944a49ca3a2cd1c0cbcda93608bc4", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "fd607608dd933b1c4cd658e9a92c87362cd074a1e013611991aa6aaca9257f60", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h0": {"reference sha256": "d10edd636c167b910ea0519b5e74dba1978ec197869fa3ae7e0e664472237ebe", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "063e8e51f50422ff48ed8b2051e42980b8a8c10376b53021ab1dc5a07cf33744", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}, "s2/h1": {"reference sha256": "0993beb971315ccf68ca61ac17aaef6c4477c8dbcd39fc16467fe8c2c5cddd41", "reference size": "32x16", "reference rate": "10", "reference format": "yuv420p", "reference matrix": "bt601", "reference range": "limited", "reference first frame": 0, "reference upscale": "none", "test sha256": "19db23ab7175999fc5de6c64f9ef2fb5a0d3d8258f65652fb6db46b83cb35524", "test size": "32x16", "test rate": "10", "test format": "yuv420p", "test matrix": "bt601", "test range": "limited", "test first frame": 0, "test upscale": "none", "training": false}}');
CREATE TABLE stimuli (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	source TEXT NOT NULL, 
	hrc TEXT NOT NULL, 
	CONSTRAINT pk_stimuli PRIMARY KEY (id), 
	CONSTRAINT uq_stimuli_name UNIQUE (name)
);
INSERT INTO "stimuli" VALUES(1,'s0/h0','s0','h0');
INSERT INTO "stimuli" VALUES(2,'s0/h1','s0','h1');
INSERT INTO "stimuli" VALUES(3,'s1/h0','s1','h0');
INSERT INTO "stimuli" VALUES(4,'s1/h1','s1','h1');
INSERT INTO "stimuli" VALUES(5,'s2/h0','s2','h0');
INSERT INTO "stimuli" VALUES(6,'s2/h1','s2','h1');
CREATE TABLE trials (
	id INTEGER NOT NULL, 
	session_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	sitting_id TEXT NOT NULL, 
	role TEXT NOT NULL, 
	stimulus_id INTEGER NOT NULL, 
	first FLOAT NOT NULL, 
	second FLOAT NOT NULL, 
	showings INTEGER NOT NULL, 
	shown_at TEXT NOT NULL, 
	CONSTRAINT pk_trials PRIMARY KEY (id), 
	CONSTRAINT uq_trials_session_id UNIQUE (session_id, position), 
	CONSTRAINT fk_trials_session_id FOREIGN KEY(session_id) REFERENCES sessions (id) ON DELETE CASCADE, 
	CONSTRAINT fk_trials_sitting_id FOREIGN KEY(sitting_id) REFERENCES sittings (id), 
	CONSTRAINT fk_trials_stimulus_id FOREIGN KEY(stimulus_id) REFERENCES stimuli (id)
);
INSERT INTO "trials" VALUES(1,1,1,'bc8ec98a82d843ac9e19dee79582327a','training',1,0.0,1.0,1,'2026-12-20T02:17:44.999+00:00');
INSERT INTO "trials" VALUES(2,1,2,'bc8ec98a82d843ac9e19dee79582327a','training',6,0.0,1.0,1,'2026-12-20T02:17:45.005+00:00');
INSERT INTO "trials" VALUES(3,1,3,'bc8ec98a82d843ac9e19dee79582327a','test',4,0.0,1.0,1,'2026-12-20T02:17:45.011+00:00');
INSERT INTO "trials" VALUES(4,1,4,'bc8ec98a82d843ac9e19dee79582327a','test',1,0.0,1.0,1,'2026-12-20T02:17:45.015+00:00');
INSERT INTO "trials" VALUES(5,1,5,'bc8ec98a82d843ac9e19dee79582327a','test',6,0.0,1.0,1,'2026-12-20T02:17:45.021+00:00');
INSERT INTO "trials" VALUES(6,2,1,'9541bc8df86d4a278a863a2dac763a4f','training',6,0.0,1.0,1,'2026-12-20T02:17:45.068+00:00');
INSERT INTO "trials" VALUES(7,3,1,'9541bc8df86d4a278a863a2dac763a4f','training',6,0.0,1.0,1,'2026-12-20T02:17:45.075+00:00');
INSERT INTO "trials" VALUES(8,2,2,'9541bc8df86d4a278a863a2dac763a4f','training',3,0.0,1.0,1,'2026-12-20T02:17:45.078+00:00');
INSERT INTO "trials" VALUES(9,3,2,'9541bc8df86d4a278a863a2dac763a4f','training',3,0.0,1.0,1,'2026-12-20T02:17:45.081+00:00');
INSERT INTO "trials" VALUES(10,2,3,'9541bc8df86d4a278a863a2dac763a4f','test',6,0.0,1.0,1,'2026-12-20T02:17:45.084+00:00');
INSERT INTO "trials" VALUES(11,3,3,'9541bc8df86d4a278a863a2dac763a4f','test',6,0.0,1.0,1,'2026-12-20T02:17:45.087+00:00');
INSERT INTO "trials" VALUES(12,4,1,'8e94890536144b08bd8cca4e73e83d91','test',4,0.630957,0.316228,1,'2026-12-20T02:17:45.121+00:00');
INSERT INTO "trials" VALUES(13,4,2,'8e94890536144b08bd8cca4e73e83d91','test',4,0.0,0.316228,1,'2026-12-20T02:17:45.126+00:00');
INSERT INTO "trials" VALUES(14,4,3,'8e94890536144b08bd8cca4e73e83d91','test',4,0.630957,1.0,1,'2026-12-20T02:17:45.130+00:00');
INSERT INTO "trials" VALUES(15,4,4,'8e94890536144b08bd8cca4e73e83d91','test',4,0.630957,0.501187,1,'2026-12-20T02:17:45.134+00:00');
INSERT INTO "trials" VALUES(16,4,5,'8e94890536144b08bd8cca4e73e83d91','test',4,0.158489,0.0,1,'2026-12-20T02:17:45.138+00:00');
INSERT INTO "trials" VALUES(17,4,6,'8e94890536144b08bd8cca4e73e83d91','test',4,0.501187,0.316228,1,'2026-12-20T02:17:45.141+00:00');
INSERT INTO "trials" VALUES(18,4,7,'8e94890536144b08bd8cca4e73e83d91','test',4,0.630957,0.794328,1,'2026-12-20T02:17:45.143+00:00');
INSERT INTO "trials" VALUES(19,4,8,'8e94890536144b08bd8cca4e73e83d91','test',4,0.158489,0.316228,1,'2026-12-20T02:17:45.146+00:00');
INSERT INTO "trials" VALUES(20,4,9,'8e94890536144b08bd8cca4e73e83d91','test',4,0.794328,1.0,1,'2026-12-20T02:17:45.149+00:00');
INSERT INTO "trials" VALUES(21,4,10,'8e94890536144b08bd8cca4e73e83d91','test',4,0.562341,0.501187,1,'2026-12-20T02:17:45.153+00:00');
INSERT INTO "trials" VALUES(22,4,11,'8e94890536144b08bd8cca4e73e83d91','test',1,0.630957,0.316228,1,'2026-12-20T02:17:45.156+00:00');
INSERT INTO "trials" VALUES(23,4,12,'8e94890536144b08bd8cca4e73e83d91','test',1,1.0,0.630957,1,'2026-12-20T02:17:45.159+00:00');
INSERT INTO "trials" VALUES(24,4,13,'8e94890536144b08bd8cca4e73e83d91','test',1,0.316228,0.0,1,'2026-12-20T02:17:45.162+00:00');
CREATE TABLE viewers (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	age INTEGER, 
	gender TEXT, 
	acuity TEXT, 
	colour_vision TEXT, 
	expertise TEXT, 
	CONSTRAINT pk_viewers PRIMARY KEY (id), 
	CONSTRAINT uq_viewers_name UNIQUE (name)
);
INSERT INTO "viewers" VALUES(1,'a',0,30,NULL,NULL,NULL,NULL);
INSERT INTO "viewers" VALUES(2,'b',0,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "viewers" VALUES(3,'c',0,NULL,NULL,NULL,NULL,NULL);
COMMIT;
