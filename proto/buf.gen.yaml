version: v2
plugins:
  - local: ../bin/tools/protoc-gen-go
    out: .
    opt: paths=source_relative
  - local: ../bin/tools/protoc-gen-go-grpc
    out: .
    opt: paths=source_relative
