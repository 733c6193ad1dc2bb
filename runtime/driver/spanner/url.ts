/** Where a Spanner database is. */
export interface SpannerAddress {
  readonly projectId: string;
  readonly instanceId: string;
  readonly databaseId: string;
}

const ADDRESS =
  /^spanner:\/\/projects\/([^/?#\s]+)\/instances\/([^/?#\s]+)\/databases\/([^/?#\s]+)\/?$/i;

export function parseSpannerUrl(url: string): SpannerAddress {
  const [, projectId, instanceId, databaseId] = ADDRESS.exec(url.trim()) ?? [];
  if (projectId && instanceId && databaseId)
    return { projectId, instanceId, databaseId };
  throw new Error(
    "A Spanner URL must look like spanner://projects/PROJECT/instances/INSTANCE/databases/DATABASE.",
  );
}
