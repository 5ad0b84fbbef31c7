/** Tells this build of stoa from any other. The bundler puts a hash of the source here. */
export const BUILD_ID = 'unbundled';
