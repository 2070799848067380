FROM node:24-bookworm-slim AS build
WORKDIR /opt/pinline
COPY . .
RUN npm ci --ignore-scripts \
  && node node_modules/vite/bin/vite.js build --config vite.cli.config.ts \
  && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
RUN apt-get update \
  && apt-get install -y --no-install-recommends janus ca-certificates \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -m 700 /data /offline
WORKDIR /opt/pinline
COPY --from=build /opt/pinline/package.json ./
COPY --from=build /opt/pinline/bin bin
COPY --from=build /opt/pinline/out out
COPY --from=build /opt/pinline/node_modules node_modules
USER node
VOLUME /data
ENTRYPOINT ["node", "/opt/pinline/bin/pinline.js"]
CMD ["server", "start", "--dir", "/data/server"]
