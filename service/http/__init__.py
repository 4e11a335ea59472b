"""What all routes share: guards, problem documents, request bodies and the schema."""
