from flask import Response


def download(content: str, file_name: str) -> Response:
    """`file_name` is ours, never a user's."""
    kind = "text/csv" if file_name.endswith(".csv") else "application/json"
    return Response(
        content, mimetype=kind, headers={"Content-Disposition": f"attachment; filename={file_name}"}
    )
