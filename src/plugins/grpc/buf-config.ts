/** `buf.yaml`: the strictest rules that the generated file can keep, and why the others are left out. */
export const BUF_CONFIG = `version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
    - UNARY_RPC
  except:
    # The file is beside index.ts, whatever its package.
    - PACKAGE_DIRECTORY_MATCH
    # As in Google's API guidelines, methods return the row itself or Empty.
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_RESPONSE_STANDARD_NAME
breaking:
  use:
    - FILE
    - WIRE_JSON
  except:
    # A dropped column or label is reserved, which WIRE_JSON checks.
    - FIELD_NO_DELETE
    - ENUM_VALUE_NO_DELETE
    # An enum, or ArrayShape, goes with the last column that uses it.
    - ENUM_NO_DELETE
    - MESSAGE_NO_DELETE
`;
