import socket


def test_a_folder_that_is_no_study_is_refused_before_the_server_starts(run, tmp_path):
    outcome = run("serve", tmp_path, "--no-browser")
    assert outcome.status == 2 and "is not a study" in outcome.stderr


def test_a_port_in_use_gets_one_clear_message(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = run("serve", "--port", port, "--no-browser")
    assert outcome.status == 2 and f"127.0.0.1:{port}: cannot listen there" in outcome.stderr
